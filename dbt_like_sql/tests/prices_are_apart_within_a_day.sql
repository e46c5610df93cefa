-- No period counts twice. The longest day has 25 hours.
SELECT * FROM ref('price_separation') WHERE hours > 25 OR hours_apart > hours
