"""Models: the immutable `Model`, the expression parser, the readers and the bundled models."""
