"""What must be true of the story in make.py, by arithmetic."""

# A bill for 2025 is (365.00 + 0.10 a kWh) × 1.19. The index doubles, so one for 2026 is (730.00 + 0.20 a kWh) × 1.19.
TRUTH = {
    "bills": {
        "2026-0000001": ["a", "1624.35"],  # 10,000 kWh
        "2026-0000002": ["b", "2814.35"],  # 20,000 kWh
        "2026-0000003": ["c", "1029.35"],  # 5,000 kWh, reversed under number 4
        "2026-0000005": ["c", "910.35"],  # 4,000 kWh
        "2026-0000006": ["f", "553.35"],  # 1,000 kWh
        "2026-0000007": ["g", "672.35"],  # 2,000 kWh
        "2026-0000008": ["h", "987.50"],  # (100 m² × 2.00 + 5,000 kWh × 0.09) × 1.19 + 20 m³ × 10.00 × 1.07
        "2026-0000009": ["i", "119.00"],  # a repair of 100.00
        "2026-0000010": ["i", "793.73"],  # 3,000 kWh, with 500 estimated in the place of December's 480
        "2026-0000011": ["j", "553.35"],  # 1,000 kWh
        "2026-0000012": ["b", "119.00"],  # a repair, credited in part under number 13 and reversed under 14
        "2026-0000015": ["e", "1800.01"],  # Pullach's option: 1,512.61 × 1.19
        "2026-0000016": ["e", "7024.50"],  # its connection: (3,010.55 + 4,405.00 − 1,512.61) × 1.19
    },
    "reversals": {"2026-0000004": "2026-0000003", "2026-0000014": "2026-0000012"},
    "run": {"billed": 8, "held": 1, "waiting": 0},  # d was never read
    # a has paid 100.00 and 2,000.00. b's debit came back. e's invoices wait in an outbox.
    # c has paid 1,000.00, and got back what the next instalment of 50.00 does not take.
    # The landlord's transfer has paid f, and 446.65 of g.
    "principal": {"a": "-475.65", "b": "2814.35", "c": "-50.00", "e": "8824.51", "f": "0.00", "g": "225.70"}
    | {"h": "987.50", "i": "912.73", "j": "553.35", "k": "310.50"},
    "in_credit": ["a", "c"],
    "search": {"müller": ["a"], "birkenweg": ["b"], "musterstadt": ["a", "b", "c", "d"]},
    "emails": {"a": "anna@example.org", "b": None, "c": "clara@example.org", "d": "dora@example.org", "h": None}
    | dict.fromkeys("fg", "lena@example.org")
    | dict.fromkeys("ijkz"),
    "last_heard": {"m-a": "2026-01-31", "m-b": "2025-12-31", "m-c": "2025-12-31", "m-d": None}
    | dict.fromkeys(["m-f", "m-g", "m-h", "m-i", "m-j", "m-k", "m-w"], "2025-12-31"),
    "strays": ["m-x"],
    "readings_by_year": {"2024": 9, "2025": 15, "2026": 5},
    "dead_letters": 1,
    "next_year": {
        "readings": [
            "m-a,2026-12-31,20000,kWh",
            "m-b,2026-12-31,25000,kWh",
            "m-c,2026-12-31,5000,kWh",
            "m-f,2026-12-31,4000,kWh",
            "m-g,2026-12-31,6000,kWh",
            "m-h,2026-12-31,11000,kWh",
            "m-i,2026-12-31,4000,kWh",
            "m-j,2026-12-31,3000,kWh",
            "m-k,2026-12-31,8000,kWh",
            "m-w,2026-12-31,30,m³",
        ],
        "bills": {
            "RE-2027-001": ["a", "3248.70"],  # 10,000 kWh
            "RE-2027-002": ["b", "2058.70"],  # 5,000 kWh
            "RE-2027-003": ["c", "1106.70"],  # 1,000 kWh
            "RE-2027-004": ["f", "1582.70"],  # 3,000 kWh
            "RE-2027-005": ["g", "1820.70"],  # 4,000 kWh
            "RE-2027-006": ["h", "987.60"],  # 6,000 kWh and 10 m³, at the prices of 2025
            "RE-2027-007": ["i", "1106.70"],  # 1,000 kWh
            "RE-2027-008": ["j", "1344.70"],  # 2,000 kWh
            "RE-2027-009": ["k", "1106.70"],  # 1,000 kWh
        },
    },
}
