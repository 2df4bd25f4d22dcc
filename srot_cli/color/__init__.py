"""What the stages hand each other: encodings, small copies of a picture, pairs of colours, tables and layers."""
