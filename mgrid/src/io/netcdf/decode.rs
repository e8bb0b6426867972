//! From stored numbers to values, by sections 2.5.1 and 8.1 of the CF conventions.

use super::file::Variable;
use crate::error::Result;
use crate::io::messages::{malformed, quoted};
use ndarray::ArrayD;
use netcdf_reader::masked::MaskParams;
use netcdf_reader::unpack::{SignParams, UnpackParams};
use netcdf_reader::{NcAttrValue, NcAttribute, NcType, NcVariable};

const VALID_RANGE: [&str; 3] = ["valid_range", "valid_min", "valid_max"];

pub(super) struct Decoder {
    sign: Option<SignParams>,
    stored_mask: Option<MaskParams>,
    packing: Option<UnpackParams>,
    unpacked_mask: Option<MaskParams>,
}

impl Decoder {
    /// In mgrid's own files every value was written, so none is NetCDF's mark for one that was not.
    pub fn new(variable: &Variable, is_own: bool) -> Result<Self> {
        for name in ["scale_factor", "add_offset", "_FillValue", "missing_value"] {
            if let Some(text) = variable.text(name).filter(|text| !text.trim().eq_ignore_ascii_case("nan")) {
                return Err(malformed(format!(
                    "the `{name}` of {} is the text {}. Store it as a number.",
                    quoted(&variable.path),
                    quoted(&text)
                )));
            }
        }
        let mut stored = variable.stored.clone();
        let packing = UnpackParams::from_variable(&stored);
        let is_packed = packing.is_some() && !matches!(stored.dtype, NcType::Float | NcType::Double);
        // Many archives give the valid range of packed integers in the unpacked unit, as floats.
        let is_unpacked = |attribute: &mut NcAttribute| {
            let is_float = matches!(attribute.value, NcAttrValue::Floats(_) | NcAttrValue::Doubles(_));
            is_packed && is_float && VALID_RANGE.contains(&attribute.name.as_str())
        };
        let attributes = stored.attributes.extract_if(.., is_unpacked).collect();
        let unpacked = NcVariable { attributes, dtype: NcType::Double, ..stored.clone() };
        let mut unpacked_mask = MaskParams::from_variable(&unpacked);
        if let (Some(mask), Some(packing)) = (&mut unpacked_mask, packing) {
            // A value at the limit may have been rounded past it.
            mask.valid_min = mask.valid_min.map(|least| least - packing.scale_factor.abs());
            mask.valid_max = mask.valid_max.map(|most| most + packing.scale_factor.abs());
        }

        let sign = SignParams::from_variable(&stored);
        let has_spare_values = !is_own && !is_packed && sign.is_none();
        if let Some(fill) = default_fill(&stored.dtype).filter(|_| has_spare_values) {
            // The first attribute of a name counts, so this yields to the file's own.
            stored
                .attributes
                .push(NcAttribute { name: "_FillValue".into(), value: NcAttrValue::Doubles(vec![fill]) });
        }
        Ok(Self { sign, stored_mask: MaskParams::from_variable(&stored), packing, unpacked_mask })
    }

    pub fn apply(&self, values: &mut ArrayD<f64>) {
        self.sign.iter().for_each(|sign| sign.apply(values));
        self.stored_mask.iter().for_each(|mask| mask.apply(values));
        self.packing.iter().for_each(|packing| packing.apply(values));
        self.unpacked_mask.iter().for_each(|mask| mask.apply(values));
    }
}

/// What NetCDF leaves where nothing was written. Images use all the values of bytes and unsigned integers.
fn default_fill(kind: &NcType) -> Option<f64> {
    match kind {
        NcType::Short => Some(-32767.0),
        NcType::Int => Some(-2147483647.0),
        NcType::Int64 => Some(-9223372036854775806.0),
        NcType::Float | NcType::Double => Some(9.969209968386869e36),
        _ => None,
    }
}
