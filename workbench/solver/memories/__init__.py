"""How is the history summed?"""
