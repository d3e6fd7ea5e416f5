"""What a run on a network shows: where delay arises, who holds whom, and how platforms are used."""
