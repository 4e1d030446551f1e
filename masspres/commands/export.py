"""masspres export"""


def export() -> None:
    raise NotImplementedError
