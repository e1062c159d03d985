"""What the problem is: instances, solutions, rules, legs and tolerances. No solver is here."""
