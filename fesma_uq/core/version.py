"""The package's version, and those of the libraries that shape a result."""

__version__ = "0.2.0"


def versions() -> dict[str, str]:
    """What must match, with the seed, to reproduce a result."""
    import platform
    from importlib.metadata import version

    libraries = {name: version(name) for name in ("numpy", "scipy", "chaospy", "SALib")}
    return {"fesma_uq": __version__, "python": platform.python_version(), **libraries}
