"""Downloading public data sets, once."""

import logging
import os
import zipfile
from pathlib import Path

from wearattn._caller import Placeholder, arg, command
from wearattn._errors import InputError
from wearattn._progress import advance, log
from wearattn.reading.datasets.spec import PublicSet
from wearattn.saving.outputs import NO_ROOM, Outputs


def cached_path(public: PublicSet) -> Path:
    from platformdirs import user_cache_path

    folder = os.environ.get("WEARATTN_CACHE") or user_cache_path("wearattn")
    return Path(folder, f"{public.name}.zip")


def download(public: PublicSet, url: str | None = None, force: bool = False) -> Path:
    """Fills the cache. No checksum is pinned; a zip's own are checked before it is kept."""
    import pooch

    path, url = cached_path(public), url or public.url
    if path.exists() and not force:
        return path
    log.info("Downloading %s from %s. Licence: %s.", public.credit, url, public.licence)
    downloader = pooch.HTTPDownloader(progressbar=_Progress(), chunk_size=1 << 16, timeout=60)
    # It would print the address again, and a checksum that nobody asked for.
    pooch.get_logger().setLevel(logging.WARNING)
    with Outputs(force=True) as outputs:
        partial = outputs.file(path)
        try:
            pooch.retrieve(url, None, partial.name, partial.parent, downloader=downloader)
            with zipfile.ZipFile(partial) as archive:
                if damaged := archive.testzip():
                    raise zipfile.BadZipFile(f"{damaged} is damaged")
        except (OSError, ValueError, zipfile.BadZipFile) as error:
            if isinstance(error, OSError) and error.errno in NO_ROOM:
                raise
            raise InputError(
                f"Cannot fetch {public.name} from {url}: {str(error)[:200]}. Try another address "
                f"with {arg('url', Placeholder('URL'))} of {command('fetch')}, or download it "
                f"yourself and give its path as {arg('data')}."
            ) from None
    return path


class _Progress:
    """The part of tqdm's interface that pooch calls."""

    total = _done = 0

    def update(self, size: int) -> None:
        before, self._done = self._done, self._done + size
        if before >> 20 != self._done >> 20:
            advance("Downloading, MB", self._done >> 20, max(self.total, self._done) >> 20)

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        pass
