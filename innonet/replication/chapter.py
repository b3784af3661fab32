"""The sections of the chapter that the claims come from."""

TITLES = {
    "1.4": "Outline of this Chapter",
    "2.2": "The Connections Model",
    "2.3": "The Connections Model and Small-World Networks",
    "2.4": "Introducing Heterogeneous Knowledge",
    "2.5.1": "Production Recipes and Artifacts",
    "2.5.2": "An Autocatalytic Model with Hypercycles",
    "3.4": "Non-Permanence of Directed Acyclic Graphs",
    "3.5.1": "Null Interaction Costs",
    "3.5.2": "Increasing Interaction Costs",
    "4.4": "The Role of the Time Horizon for Unilateral Link Formation",
    "4.5": "Simple Equilibrium Networks for Unilateral Link Formation",
    "5.1.1": "Extremal Dynamics: least fit replacement",
    "5.2": "Increasing Interaction Costs",
    "5.2.1": "Extremal Dynamics: least fit replacement",
    "5.2.2": "Utility Driven Dynamics: bilateral link formation",
    "5.2.3": "Utility Driven Dynamics: unilateral link formation",
    "5.3.1": "Centrality",
    "5.3.2": "Circuit-Centrality",
    "6.1": "Results From the Novel Modeling Approach",
    "A": "Stationary Solutions for G(n = 3)",
    "B": "All-Trails-Single-Source Algorithm",
}


def headings(numbers: str) -> tuple[str, ...]:
    """Return the number and title of each section in a text such as "5.2.2 6.1"."""
    return tuple(f"{number} {TITLES[number]}" for number in numbers.split())
