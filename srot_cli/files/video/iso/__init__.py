"""MP4 and MOV files, box by box. FFmpeg writes the frames, and what it cannot carry over is put in afterwards."""
