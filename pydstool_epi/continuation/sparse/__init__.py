"""What a model with many states needs in place of dense linear algebra."""
