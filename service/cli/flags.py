"""How a field's name becomes a flag."""

# The flags of the computing commands that have a variable too.
CLIENT_VARIABLES = ("url", "key")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
