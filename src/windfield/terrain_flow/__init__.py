"""What hills and changes of roughness do to the wind. Arrays go in, and factors come out."""
