"""How often a girder's load effect crosses a level, after Yamate, Sakamoto and Okabayashi."""
