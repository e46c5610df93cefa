models:
  - name: market_prices
    columns:
      - name: area
        data_tests:
          - accepted_values: {values: [EE, LV, LT, BALTIC]}
  - name: pivotal_suppliers
    columns:
      - name: bsp
        data_tests: [not_null]
  - name: surplus
    columns:
      - name: tso_surplus_eur
        data_tests: [not_null]
