"""masspres option"""


def option() -> None:
    raise NotImplementedError
