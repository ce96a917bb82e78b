"""GNU Radio blocks: thin wrappers of the link's stages, and flowgraphs made of them."""
