"""The browser dashboard: a server that relays, and a page that draws."""
