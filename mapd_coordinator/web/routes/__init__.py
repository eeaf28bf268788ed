"""The paths under /api/v1. A docstring here is the description in the OpenAPI schema."""
