"""The weight region: from weights, spread and constraints to exact corners."""
