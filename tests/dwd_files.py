"""Files in the layout of the weather service's monthly degree days. Stations and figures are invented."""

from calendar import monthrange

HEADER = (
    "#Monatsgradtage VDI 3807; erstellt: DWD, 20260203\n"
    "#Messnetz_id 4; mittlere Raumtemperatur (Grad Celsius): 20\n"
    "#Auswertezeitraum 01-JAN-2025 bis 31-JAN-2025\n"
    "#ID; geogr. Breite; geogr. Laenge;Station; Monat; Anzahl Tage; Monatsgradtage; Anzahl Heiztage; "
    "Mittelwert 2009-2018\n"
)


def month_file(year, month, degree_days="400.0", days=None):
    """Musterstadt's long-term mean is 500 in every month. Bergdorf has no values."""
    days = days or monthrange(year, month)[1]
    rows = (
        f"00044;52.93; 8.24;              MUSTERSTADT;{year}{month:02};{days};{degree_days};{days};500.0\n"
        f"20098;48.57; 8.23;          BERGDORF (HÖHE);{year}{month:02};{days};-999.9;{days};-999.9\n"
    )
    return (HEADER + rows).encode("latin-1")
