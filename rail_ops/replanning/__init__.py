"""The best plan for one late train at every delay, after Kemmeren's FlexSIPP (2025)."""
