"""masspres batch"""


def batch() -> None:
    raise NotImplementedError
