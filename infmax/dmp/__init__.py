"""Dynamic message passing (Lokhov and Saad, 2020): DMPest, DMPinf, the adjoint, the oracle and the bounds."""
