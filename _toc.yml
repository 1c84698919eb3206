format: jb-book
root: book/introduction
parts:
  - caption: The paper
    chapters:
      - file: book/model
      - file: book/well-mixed
      - file: book/fisher-waves
      - file: book/time
      - file: book/space
      - file: book/finite-populations
      - file: book/many-phenotypes
      - file: book/conclusions
  - caption: Supplement
    chapters:
      - file: book/numerical-methods
      - file: book/finite-patchy
  - caption: Beyond the paper
    chapters:
      - file: book/how-slow
      - file: book/your-population
  - caption: Reference
    chapters:
      - file: book/claims
      - file: book/manual
      - file: book/api
      - file: book/performance
      - file: book/references
