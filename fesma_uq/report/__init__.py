"""One document structure, the sections that fill it, and its HTML and PDF renderers."""
