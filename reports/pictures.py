"""Photos and logos, upright and no larger than a page needs."""

from io import BytesIO

from PIL import Image, ImageOps

from fieldbook.errors import InputError

_PHOTO_PIXELS = 1200
_LOGO_PIXELS = 900
_MOST_PIXELS = 80_000_000
_UNREADABLE = (OSError, SyntaxError, ValueError, Image.DecompressionBombError)


def as_photo(picture: bytes) -> bytes | None:
    """A JPEG, or None where the picture is damaged."""
    try:
        return _reduced(picture, _PHOTO_PIXELS, "JPEG")
    except _UNREADABLE:
        return None


def as_logo(picture: bytes) -> bytes:
    """A PNG."""
    try:
        return _reduced(picture, _LOGO_PIXELS, "PNG")
    except _UNREADABLE:
        message = "is not a whole JPEG, PNG or WebP picture of up to 80 megapixels; save it as PNG"
        raise InputError(message, field="logo") from None


def _reduced(picture: bytes, longest: int, file_format: str) -> bytes:
    with Image.open(BytesIO(picture), formats=("JPEG", "PNG", "WEBP")) as opened:
        if opened.width * opened.height > _MOST_PIXELS:
            raise Image.DecompressionBombError
        opened.draft("RGB", (longest, longest))
        image = ImageOps.exif_transpose(opened) or opened
        if image.mode == "I;16":
            # Converting would clip sixteen bits to white.
            image = image.point(lambda value: value / 256)
        image = image.convert("RGBA")
    image.thumbnail((longest, longest))
    # A new picture carries none of the old one's metadata, such as where it was taken.
    flat, out = Image.new("RGB", image.size, "white"), BytesIO()
    flat.paste(image, mask=image)
    flat.save(out, file_format, quality=82)
    return out.getvalue()
