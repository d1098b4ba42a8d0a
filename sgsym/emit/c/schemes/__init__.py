"""The ways to compute a filter. Each builds part of a Program; the planner takes the cheapest."""
