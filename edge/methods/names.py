"""The methods by name. Light, so that the command line can list and check them."""

from edge.errors import InputError

OURS = "flickerdrive"
OURS_CALIBRATED = "flickerdrive-calibrated"
# Their papers always name a target. Self-paced, each needs a threshold: these give 0.5 false starts a minute
# on Kalunga's exoskeleton recordings (8 channels), and serve when there is no rest to learn one from.
THRESHOLDS = {
    "psda": 9.0,
    "cca": 0.5,
    "fbcca": 1.0,
    "bc-cca": 0.2,
    "scaled-cca": 1.7,
    "hodgskiss": 4.0,
    "hodgskiss-rest": 4.0,
}
MARTISIUS = tuple(
    f"{features}-{model}" for features in ("wat", "bp", "csp") for model in ("lda", "svm", "rbf")
)
METHODS = (OURS, OURS_CALIBRATED, "ingel", *THRESHOLDS, *MARTISIUS)
TRAINED = (OURS_CALIBRATED, "hodgskiss-rest", *MARTISIUS)
LIVE = (OURS, "ingel")


def method_name(text: str) -> str:
    name = text.strip().lower().replace("_", "-")
    if name not in METHODS:
        raise InputError(f"there is no method {text!r}. Choose from {', '.join(METHODS)}")
    return name
