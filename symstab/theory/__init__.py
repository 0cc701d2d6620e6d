"""All that is known of one model, derived on demand and once. Every command asks here."""
