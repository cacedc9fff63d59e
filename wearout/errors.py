"""The errors that wearout raises on purpose. Each message names the cause and the cure."""


class WearoutError(Exception):
    """The base of every error that is the input's fault and not the program's.

    Example:
        >>> issubclass(wo.InputError, wo.WearoutError), issubclass(wo.NoPosteriorError, wo.WearoutError)
        (True, True)
    """


class InputError(WearoutError, ValueError):
    """Bad data, a bad file or a bad argument. It is a ValueError too. The command exits with status 2.

    Example:
        >>> try:
        ...     wo.family("gauss")
        ... except wo.InputError as error:
        ...     print(error)  # doctest: +ELLIPSIS
        There is no family 'gauss'. Give --family one of: weibull, ...
    """


class NoPosteriorError(WearoutError):
    """These data and this prior have no posterior. The command exits with status 3.

    Attributes:
        reason, cure: The two parts of the message.
        weibayes: If the shape is fixed and no unit has failed, the classical lower bound on the scale at each of the
            confidences 0.95, 0.9 and 0.632; otherwise empty.

    Example:
        >>> survivors = wo.LifeData([100, 200, 300, 400, 500], failed=[False] * 5)
        >>> try:
        ...     wo.fit(survivors, fix="shape=2", method="exact")
        ... except wo.NoPosteriorError as refusal:
        ...     round(refusal.weibayes[0.95], 3)
        428.479
    """

    def __init__(self, reason: str, cure: str = "", weibayes: dict[float, float] | None = None) -> None:
        super().__init__(f"{reason}\n{cure}" if cure else reason)
        self.reason, self.cure = reason.replace("\n", " "), cure
        self.weibayes = weibayes or {}
