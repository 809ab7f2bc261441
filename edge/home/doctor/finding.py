"""What one check found."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    subject: str
    verdict: Literal["ok", "warning", "FAILED", "skipped"]
    text: str  # unless all is well, the cause and then the cure

    def __str__(self) -> str:
        # Some of the words come from other machines, and must not steer the terminal.
        text = "".join(letter if letter.isprintable() else " " for letter in self.text)
        return f"{self.verdict:<8} {self.subject:<12} {text}"
