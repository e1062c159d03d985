"""What the audit found about one published cost."""

from base64 import b64decode
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from clrp.problem.instance import Instance
from verify.api.judging.verdicts import highest
from verify.catalogue import register
from verify.output.text import problem
from verify.suites.store import Record, versions


@dataclass(frozen=True)
class Finding:
    """What is known of one published cost."""

    instance: Instance
    claimed: Decimal
    bound: Record
    judged: Record
    readings: Record

    @property
    def best_known(self) -> float:
        """Of Prodhon's edition, where there are two."""
        entry = register.find(self.instance.name)
        return float(entry.best_known or 0) if entry else 0.0

    @property
    def below_best_known(self) -> bool:
        return highest(self.claimed) < self.best_known

    @property
    def verdict(self) -> str:
        return self.judged.get("verdict", "unproven")

    @property
    def lower_bound(self) -> float | None:
        """It holds on every edition. Beside a certified verdict, it is the certificate's."""
        if self.certified or register.other_editions(self.instance.name):
            return self.judged.get("lower_bound")
        bounds = (self.bound.get("lower_bound"), self.judged.get("lower_bound"))
        return max((bound for bound in bounds if bound is not None), default=None)

    @property
    def seconds(self) -> float | None:
        return self.judged.get("seconds")

    @property
    def certified(self) -> bool:
        return self.verdict == "impossible" and self.judged.get("certified") is True

    @property
    def certificates(self) -> dict[str, str]:
        """In Base64, by what their file's name ends on."""
        others = self.judged.get("other_certificates", {})
        texts = {"": self.judged.get("certificate"), **{f"-{k}": v for k, v in others.items()}}
        return {tag: text for tag, text in texts.items() if text}

    @property
    def proofs(self) -> dict[Path, bytes]:
        """By their place in a report."""
        stem = f"{self.instance.name}-above-{self.judged.get('refuted_first', self.claimed)}"
        return {
            Path("certificates", f"{stem}{tag}.json.gz"): b64decode(text)
            for tag, text in self.certificates.items()
        }

    @property
    def version(self) -> str:
        return versions((self.bound, self.judged, self.readings))

    @property
    def errors(self) -> list[str]:
        return [r["error"] for r in (self.bound, self.judged, self.readings) if "error" in r]

    def heuristic(self, reading: str) -> float | None:
        return (self.readings.get(reading) or {}).get("cost")

    def document(self) -> Record:
        return {
            "instance": self.instance.name,
            "claimed": float(self.claimed),
            "best_known": self.best_known,
            "verdict": self.verdict,
            "lower_bound": self.lower_bound,
            "reason": self.judged.get("reason"),
            "status": self.bound.get("status"),
            "cost": self.bound.get("cost"),
            "csom": self.heuristic("sited"),
            "csom_free_depots": self.heuristic("free"),
            "seconds": self.seconds,
            "errors": self.errors,
            "certified": self.certified,
            "version": self.version,
            "problem": self.judged.get("problem") or problem.sentence([self.instance]),
            "readings": self.judged.get("readings", []),
        }
