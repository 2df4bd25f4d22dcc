"""What a photo has beside its picture: a gain map, which is carried, and the rest, which is named."""
