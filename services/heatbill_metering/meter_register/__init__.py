"""The meter register (Zählerverzeichnis): each meter as a device, with its calibration.

It changes no amount and holds no bill. The contracts alone say when a customer's meter serves. The utility's own
meters, for feed-in and own use, belong to no contract, so the register has their days.
"""
