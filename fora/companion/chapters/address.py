"""Every link that follows from the project's one address, `repository.url` in _config.yml."""

import re
from dataclasses import dataclass

# Colab and Binder open notebooks from a repository, and the main branch stores none. The
# workflow pushes the site's notebooks folder to this branch.
_BRANCH = "notebooks"


@dataclass(frozen=True)
class Address:
    owner: str
    repository: str

    @classmethod
    def parse(cls, url: str) -> "Address":
        match = re.fullmatch(r"https://github\.com/([\w.-]+)/([\w.-]+?)(?:\.git)?/?", url)
        if not match:
            raise ValueError(
                "repository.url in _config.yml must be empty or read "
                f"https://github.com/OWNER/REPOSITORY, not {url!r}"
            )
        return cls(match[1], match[2])

    @property
    def source(self) -> str:
        return f"https://github.com/{self.owner}/{self.repository}"

    @property
    def requirement(self) -> str:
        """What pip is given to install the package."""
        return f"git+{self.source}"

    def page(self, document: str) -> str:
        host = f"{self.owner}.github.io".lower()
        folder = "" if self.repository.lower() == host else f"{self.repository}/"
        return f"https://{host}/{folder}{document}.html"

    def binder(self, chapter: str) -> str:
        return (
            f"https://mybinder.org/v2/gh/{self.owner}/{self.repository}/{_BRANCH}"
            f"?urlpath=lab/tree/{chapter}.ipynb"
        )

    def colab(self, chapter: str) -> str:
        return (
            f"https://colab.research.google.com/github/{self.owner}/{self.repository}"
            f"/blob/{_BRANCH}/{chapter}.ipynb"
        )
