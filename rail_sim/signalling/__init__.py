"""Route setting: who holds which zone, who goes next, and why no train can ever be stuck."""
