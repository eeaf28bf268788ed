# For type checkers: rosidl generates this package from srv/ when the project is built.
from typing import Any

def __getattr__(name: str) -> Any: ...
