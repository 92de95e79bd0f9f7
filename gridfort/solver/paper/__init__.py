"""The methods of Keşrit, Çavdar and Geunes, for their problem: linear costs and one distribution.

The paper's symbols: w customers, c unit cost, x level in [0, 1], F the distribution with density f,
beta the level at which F turns from convex to concave, alpha the price of money.
"""
