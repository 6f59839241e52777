"""What a command must ask before it goes on."""

from emgml.errors import EmgmlError


class Question(EmgmlError):
    """Raised before anything has changed. A page that agrees sends the command again, with the text in `agreed`.

    `yes` is the button that agrees. If it is `savable`, saving the model first settles it too.
    """

    def __init__(self, text: str, yes: str, savable: bool) -> None:
        super().__init__(text)
        self.yes, self.savable = yes, savable
