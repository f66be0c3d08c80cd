"""From steps to weights: the distributions πⁿ in xⁿ = Σ πⁿᵢ yⁱ, where y⁰ = x⁰ and yⁱ = T xⁱ⁻¹."""
