"""The field service: it turns independent standard normals u into the values of variables and random fields.

A "score" here is a standard normal value z, which a distribution turns into the value F⁻¹(Φ(z)). A field is a Gaussian
field of scores on a background grid, so that one u is the same soil on every mesh. One sample goes through:

    space, variables       the document's variables, and the entries of u that each takes
    nataf, groups          correlations between variables, and between fields
    sites, conditioning    the effect of a field's observations
    dimension_reduction    from u to the weights of the modes
    modes, gaussian        from those, by a Karhunen-Loève expansion, to the cells of the grid
    grid, elements         averages of the cells over the elements of a mesh
    marginal               from scores to values

`sampling` joins these steps, `linear_maps` writes them out as matrices, and `server` offers both over gRPC.
"""
