"""EVA-Net's options."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from eegspan.models.training.options import EVANET_PROTOCOL, NetworkOptions

SHORTEST_WINDOW = 0.5


class EvaNetOptions(NetworkOptions):
    PAPER: ClassVar[dict[str, Any]] = EVANET_PROTOCOL

    window_seconds: float = Field(4.0, ge=SHORTEST_WINDOW, description="The length of a window.")
    backbone: Literal["probsparse", "gru", "lstm", "cnn", "eegnet", "tcn"] = Field(
        "probsparse", description="The encoder. `gru` is the paper's ablation without E."
    )
    bottleneck: bool = Field(
        True, description="The variational bottleneck. `false` is the paper's ablation without V."
    )
    alignment: bool = Field(
        True,
        description="The prototypes and their loss. `false` is the paper's ablation without A, and gives no "
        "prototype alignment error.",
    )
    beta: float = Field(1e-3, ge=0, description="The weight of the bottleneck's KL divergence.")
    gamma: float = Field(0.7, gt=0, description="The weight of the alignment loss.")

    @model_validator(mode="after")
    def _weighs_only_what_is_there(self) -> Self:
        for weight, part in (("beta", "bottleneck"), ("gamma", "alignment")):
            if not getattr(self, part) and getattr(self, weight) != type(self).model_fields[weight].default:
                raise ValueError(f"`{weight}` has no effect with `{part}: false`. Remove one of the two")
        return self
