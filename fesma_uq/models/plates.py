"""The plate, whole and cracked."""

from fesma_uq.mechanics import cracked_plate as cracked_mechanics
from fesma_uq.mechanics import plate as plate_mechanics
from fesma_uq.modelling.codes import IMPOSSIBLE_MEMBER
from fesma_uq.modelling.variable import Rule, Variable
from fesma_uq.models import codes
from fesma_uq.models.bonded import BondedModel, Mechanics
from fesma_uq.models.common import (
    DESIGN_STEPS,
    LI_2024,
    SHORT_TERM,
    STRIP_RULES,
    size,
    strip_inputs,
    strip_outputs,
    substrate_area,
    substrate_modulus,
    with_equations,
)
from fesma_uq.models.recovery import recovery_function

_STRIP = strip_inputs(width=(25, 150), heated=(25, 425))


def _outputs(area: str) -> tuple[Variable, ...]:
    return (
        *strip_outputs(f"2 / {area}"),
        Variable(
            "substrate_stress",
            "MPa",
            "Stress in the plate, tension positive",
            symbol="sigma_sub",
            equation=f"-2 * force / {area}",
        ),
        Variable(
            "substrate_strain",
            "strain",
            "Strain in the plate, tension positive",
            symbol="eps_sub",
            equation="substrate_stress / substrate_modulus",
        ),
    )


_HIGHEST = "plate_load_share * stress_range / (1 - stress_ratio)"
_ALLOWED = "arrest_threshold / (closure_factor * sif_per_stress)"
_CRACK_EQUATIONS = {
    "plate_load_share": (
        "1 / (1 + 2 * sma_modulus * strip_width * strip_thickness / (substrate_modulus *"
        " plate_width * plate_thickness))"
    ),
    "sif_per_stress": (
        "(1 - 0.5 * crack_length / plate_width + 0.326 * (crack_length / plate_width)**2) / sqrt(1"
        " - crack_length / plate_width) * sqrt(pi * crack_length / 2)"
    ),
    "effective_sif_range": (
        f"closure_factor * sif_per_stress * min(max({_HIGHEST} + substrate_stress, 0),"
        " plate_load_share * stress_range)"
    ),
    "arrested_stress_range": (
        f"max({_ALLOWED}, ({_ALLOWED} - substrate_stress) * (1 - stress_ratio)) / plate_load_share"
    ),
}
_SIF = "MPa sqrt(mm)"

plate = BondedModel(
    Mechanics(plate_mechanics.plate),
    name="plate",
    title="Steel or glass plate with bonded Fe-SMA strips on both faces",
    source=f"{LI_2024}, Eqs. 1-9 and 23-25",
    inputs=(*_STRIP, substrate_area((1_500, 2_684)), substrate_modulus((70_000, 210_000))),
    outputs=_outputs("substrate_area"),
    rules=STRIP_RULES,
    notes=(SHORT_TERM,),
    intact_flag="anchorage_holds",
    functions=[recovery_function()],
    design_steps=DESIGN_STEPS,
).documented(
    {
        "recovery_stress": 320,
        "strip_width": 100,
        "anchor_length": 150,
        "half_activation_length": 100,
        "substrate_area": 1500,
        "substrate_modulus": "200 GPa",
    },
    "prestress",
    "231.7",
)

cracked_plate = BondedModel(
    Mechanics(cracked_mechanics.cracked_plate),
    name="cracked_plate",
    title="Fatigue crack arrest in a steel plate with a central crack and strips on both faces",
    source=(
        "Li, Wang, Chen, Chatzi, Heydarinouri and Ghafoori (2023), Fatigue strengthening of "
        "cracked steel plates with bonded Fe-SMA strips, Eqs. 10-14"
    ),
    inputs=(
        *_STRIP,
        size("plate_width", "Width of the plate", "w", tested=(150, 150)),
        size(
            "plate_thickness",
            "Thickness of the plate",
            "t_plate",
            tested=(10, 10),
            plausible=(1, 300),
        ),
        substrate_modulus((200_000, 210_000)),
        size(
            "crack_length",
            "Whole length of the central crack",
            "2a",
            tested=(15, 20),
            plausible=(0.5, 5_000),
        ),
        Variable(
            "stress_range",
            "MPa",
            "Nominal stress range in the unstrengthened plate",
            symbol="Delta_sigma",
            at_least=0,
            at_most=10_000,
            tested=(60, 105),
            plausible=(1, 1_300),
            kind="load",
        ),
        Variable(
            "stress_ratio",
            "",
            "Lowest over highest stress of a cycle",
            symbol="R",
            default=0.1,
            below=1,
            tested=(0.1, 0.1),
            note="as in the published tests",
            must_state_for=("effective_sif_range", "arrested_stress_range", "zone"),
            hint="It is the lowest over the highest stress, dead load included. Dead load holds"
            " the crack open, so give it",
        ),
        size(
            "closure_factor",
            "Effective share of the stress intensity range",
            "U",
            "",
            default=0.9,
            at_most=1,
            tested=(0.9, 0.9),
            note="assumed: Li et al. 2023, for a stress ratio of 0.1",
        ),
        size(
            "arrest_threshold",
            "Effective stress intensity range up to which a crack rests",
            "Delta_K_th",
            _SIF,
            default=200,
            tested=(200, 200),
            plausible=(0, 600),
            note="assumed: the lower end of the range in Li et al. 2023, Table 1",
        ),
    ),
    outputs=with_equations(
        (
            *_outputs("(plate_width * plate_thickness)"),
            Variable(
                "plate_load_share",
                "",
                "Share of an applied load that the plate carries",
                symbol="rho",
            ),
            Variable("sif_per_stress", "sqrt(mm)", "Stress intensity per unit of far-field stress"),
            Variable(
                "effective_sif_range",
                _SIF,
                "Effective stress intensity range",
                symbol="Delta_K_eff",
            ),
            Variable(
                "arrested_stress_range", "MPa", "Largest stress range at which the crack rests"
            ),
            Variable(
                "zone",
                "",
                "Arrest up to the threshold, propagation from 285, else uncertain",
                labels=("arrest", "uncertain", "propagation"),
            ),
        ),
        **_CRACK_EQUATIONS,
    ),
    rules=(
        *STRIP_RULES,
        Rule(
            IMPOSSIBLE_MEMBER,
            "crack_length",
            "is impossible: the crack must be shorter than plate_width",
            lambda v: v["crack_length"] >= v["plate_width"],
        ),
        Rule(
            IMPOSSIBLE_MEMBER,
            "strip_width",
            "is impossible: the strips must not be wider than plate_width",
            lambda v: v["strip_width"] > v["plate_width"],
        ),
        Rule(
            codes.STRIPS_COVER_CRACK,
            "strip_width",
            "leaves no room beside the crack; the model is for strips that don't cover it",
            lambda v: v["strip_width"] + v["crack_length"] > v["plate_width"],
        ),
    ),
    notes=(
        SHORT_TERM,
        (
            "Every tested crack in the uncertain zone grew, so a design uses the threshold 200,"
            " never 285."
        ),
    ),
    intact_flag="anchorage_holds",
    functions=[recovery_function()],
    design_steps=DESIGN_STEPS,
).documented(
    {
        "recovery_stress": 320,
        "strip_width": 100,
        "anchor_length": 150,
        "half_activation_length": 100,
        "plate_width": 150,
        "plate_thickness": 10,
        "substrate_modulus": "200 GPa",
        "crack_length": 19,
        "stress_range": 60,
    },
    "effective_sif_range",
    "56.94",
)
