"""The recursion for d(m,n) and R(n).

The cost of moving mass between indices i and j bounds ‖yⁱ − yʲ‖:

    c(0,j) = 1,   c(i,j) = min(1, L d(i−1,j−1)),   c(i,i) = 0.

d(m,n) is the cheapest transport from πᵐ to πⁿ under c, and R(n) = Σ πⁿᵢ c(i,n+1).
"""
