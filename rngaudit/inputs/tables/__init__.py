"""The parts of the table reader: file formats, layout, and the meaning of cells."""
