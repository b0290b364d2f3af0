"""Flow in time, saturated and unsaturated: Ss ∂h/∂t + ∂θ/∂t = ∇·(k ∇h) + (Ss / γw) B̄ ∂σv/∂t.

`network.py` adds storage to the pipes of steady seepage, `kernels.py` states the balance, `newton.py` solves one step,
`march.py` takes all steps and their adjoint, and `course.py` sets up a stage from the one before.
"""
