"""The one way in which every command writes, and the checked JSON that it stores."""
