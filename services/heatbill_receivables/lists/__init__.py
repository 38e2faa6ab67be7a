"""The lists that people browse, and the start page's figures. They only read."""
