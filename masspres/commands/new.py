"""masspres new"""


def new() -> None:
    raise NotImplementedError
