"""What the checker is asked to confirm. A mistake here costs the proof or digits, never truth."""
