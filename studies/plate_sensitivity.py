"""The sensitivity study of Li et al. 2024, Table 5, as a script to adapt."""

import fesma_uq as fq

inputs = fq.Inputs(
    anchor_length=fq.Uniform(25, 300),
    half_activation_length=fq.Uniform(25, 200),
    recovery_stress=fq.Uniform(50, 400),
    strip_width=fq.Uniform(25, 150),
    substrate_area=1500,
    substrate_modulus="200 GPa",
)
indices = fq.sensitivity(
    fq.models.plate, inputs, output="substrate_strain", degree=3, samples=120, seed=1
)

print(indices)
print(indices.surrogate.summary())
indices.plot().figure.savefig("plate_sensitivity.png", dpi=150)
