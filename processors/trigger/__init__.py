"""Finding blows in continuous data."""
