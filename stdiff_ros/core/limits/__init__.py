"""Where L and N come from: they are given and checked, or they are learnt."""
