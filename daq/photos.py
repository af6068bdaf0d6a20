"""Checking that an upload is a picture that a browser and the report can both show."""

from io import BytesIO

from fieldbook.errors import InputError

_MEDIA_TYPES = {"JPEG": "image/jpeg", "MPO": "image/jpeg", "PNG": "image/png", "WEBP": "image/webp"}
_MOST_PIXELS = 80_000_000


def media_type_of(picture: bytes) -> str:
    from PIL import Image

    try:
        with Image.open(BytesIO(picture), formats=("JPEG", "PNG", "WEBP")) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            # Decoded, small where the format allows, since a file cut short has a sound header.
            image.draft("RGB", (64, 64))
            image.load()
            return _MEDIA_TYPES[str(image.format)]
    except Image.DecompressionBombError:
        raise InputError("is over 80 megapixels; take it at a lower resolution", field="photo") from None
    except (OSError, SyntaxError, ValueError):
        raise InputError("is not a whole JPEG, PNG or WebP picture; save it as JPEG", field="photo") from None
