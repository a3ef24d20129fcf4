"""The one place that doubts a finished reading, by its content and its shape."""
