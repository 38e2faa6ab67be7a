"""A customer's rights under the GDPR: who they are to the other services, blocking them, and their erasure.

Only a former customer is blocked, and only a blocked one is erased. What is erased never comes back.
"""
