"""Incompressible flow of density 1, with the unknowns inside each triangle condensed out."""

from collections.abc import Sequence
from typing import Any

import ngsolve
from ngsolve import Grad, InnerProduct, div, dx


class Elements:
    """The state holds the velocity and then the pressure, and carries the walls' values."""

    def __init__(self, mesh: Any, order: int, viscosity: float, periodic: bool = False) -> None:
        velocities = ngsolve.VectorH1(mesh, order=order, dirichlet="inlet|wall|body")
        pressures = ngsolve.H1(mesh, order=order - 1)
        if periodic:
            velocities, pressures = ngsolve.Periodic(velocities), ngsolve.Periodic(pressures)
        self.mesh = mesh
        self.space = velocities * pressures
        self.state = ngsolve.GridFunction(self.space)
        self.velocity, self.pressure = self.state.components
        (self.trial, p), (self.test, q) = self.space.TnT()
        self.stokes = viscosity * InnerProduct(Grad(self.trial), Grad(self.test))
        self.stokes -= div(self.trial) * q + div(self.test) * p
        if periodic:  # Nothing else sets the pressure's level.
            self.stokes -= 1e-9 * p * q
        self.convection = Grad(self.trial) * self.trial * self.test
        carried = Grad(self.trial) * self.velocity + Grad(self.velocity) * self.trial
        self.linear_convection = carried * self.test

    def set_inflow(self, speed: Any) -> None:
        self.velocity.Set((speed, 0), definedon=self.mesh.Boundaries("inlet"))

    def form(self, integrand: Any, **flags: bool) -> Any:
        return ngsolve.BilinearForm(integrand.Compile() * dx, **flags)

    def factored(self, form: Any, library: str) -> Any:
        """The inverse of a condensed form, which it assembles at the present state."""
        form.Assemble()
        edges = form.mat.Inverse(self.space.FreeDofs(coupling=True), inverse=library)
        identity = ngsolve.IdentityMatrix(self.space.ndof)
        lift = identity + form.harmonic_extension
        return lift @ edges @ (identity + form.harmonic_extension_trans) + form.inner_solve

    def stokes_inverse(self) -> Any:
        return self.factored(
            self.form(self.stokes, condense=True, symmetric=True), "sparsecholesky"
        )

    def residual(self, form: Any) -> Any:
        result = self.state.vec.CreateVector()
        form.Apply(self.state.vec, result)
        return result

    def improve(self, inverse: Any, form: Any) -> float:
        """One step of Newton's method. Returns its size, as a share of the velocity."""
        change = (inverse * self.residual(form)).Evaluate()
        self.state.vec.data -= change
        return float(change[self.space.Range(0)].Norm() / self.velocity.vec.Norm())

    def body_motions(self) -> Sequence[Any]:
        """Along x and y. A residual's product with one is minus that force on the body."""
        motions = []
        for direction in ((1, 0), (0, 1)):
            motion = ngsolve.GridFunction(self.space)
            motion.components[0].Set(direction, definedon=self.mesh.Boundaries("body"))
            motions.append(motion.vec.Copy())
        return motions

    def forces(self, form: Any) -> list[float]:
        residual = self.residual(form)
        return [-InnerProduct(residual, motion) for motion in self.body_motions()]
