"""How is a step's equation solved?"""
