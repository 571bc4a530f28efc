"""NGSolve: Taylor-Hood elements of high order on curved triangles."""
