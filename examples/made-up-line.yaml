# A made-up line, as a railtoolkit running path.
schema: https://railtoolkit.org/schema/running-path.json
schema_version: "2022.05"
paths:
  - name: Aden - Brill
    id: aden-brill
    characteristic_sections: # from m, limit in km/h, path resistance in per mille
      - [0, 60, 0]
      - [700, 120, 0]
      - [1500, 120, 8]
      - [4200, 120, -5]
      - [6000, 80, -5]
      - [6800, 100, 0]
      - [9000, 100, 0]
