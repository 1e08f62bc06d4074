"""A whole number for a user's function, which serves as an integer and as a float."""

from collections.abc import Callable


class Whole(float):
    """It counts, indexes and prints as an integer. It stays a float for all else, since an integer
    would change what functions compute: an array made from it would cut off every fraction.
    """

    def __index__(self) -> int:
        return int(self)

    def __repr__(self) -> str:
        return repr(int(self))

    def __format__(self, spec: str) -> str:
        as_integer = not spec or spec[-1] in "bdox" or spec.lstrip("<>^+ ").isdigit()
        return format(int(self) if as_integer else float(self), spec)

    def __neg__(self) -> "Whole":
        return Whole(-float(self))


def _staying_whole(name: str) -> Callable[[Whole, object], object]:
    def method(self: Whole, other: object) -> object:
        if isinstance(other, str | list | tuple) and name in ("__mul__", "__rmul__"):
            return other * int(self)
        result = getattr(float, name)(self, other)
        exact = isinstance(other, int | Whole) and isinstance(result, float) and abs(result) < 2**53
        return Whole(result) if exact else result

    return method


for _operation in ("add", "sub", "mul", "floordiv", "mod"):
    for _name in (f"__{_operation}__", f"__r{_operation}__"):
        setattr(Whole, _name, _staying_whole(_name))
