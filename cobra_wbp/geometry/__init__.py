"""From equations and bounds to a rounded polytope: presolve, kernel and Gaussian fit."""
