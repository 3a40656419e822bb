"""The formulas of Xie, Xu, Xiang, Shao and Xu, IEEE Systems Journal 13, 2252–2263."""
