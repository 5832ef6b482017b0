"""Problems: what a user states, and the system of orders in (0, 1] that it becomes."""
