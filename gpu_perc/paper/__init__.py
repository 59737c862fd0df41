"""The reproduction of Radicchi and Fortunato, Phys. Rev. E 81, 036110 (2010)."""
