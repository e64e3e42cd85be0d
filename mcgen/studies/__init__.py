"""Work built on the generator: audits of printed tables, power and throughput."""
