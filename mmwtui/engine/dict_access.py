"""Reading a result's fields by key, as in a dictionary."""

from typing import Any


class DictAccess:
    """Lets code written for the JSON, such as `bits["queued"]`, read a record too."""

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)
