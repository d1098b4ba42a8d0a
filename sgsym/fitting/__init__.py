"""The least-squares fit in integers, which the exact layer and the runtime share: basis, weights, edges."""
