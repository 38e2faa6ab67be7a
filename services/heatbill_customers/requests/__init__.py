"""What customers ask for in the portal. A request changes nothing until a clerk grants it.

What was asked never changes, so a clerk grants exactly what they saw: a second wish is a new request.
A request is its holder's alone. Once the contract changes hands, the portal hides it, and it cannot be granted.
"""
